from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.notices import api, views

app_name = "notices"
urlpatterns = [
    path("inbox/", views.inbox, name="inbox"),
    path("inbox/<int:pk>/", views.open_notice, name="open"),
    path("inbox/read-all/", views.read_all, name="read_all"),
]

router = SimpleRouter()
router.register("notices", api.NoticeViewSet, basename="notice")
api_urlpatterns = router.urls
