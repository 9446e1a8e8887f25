from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.imports import views
from sldc_portal.imports.api import UploadViewSet

app_name = "imports"
urlpatterns = [
    path("uploads/", views.upload_list, name="list"),
    path("uploads/<int:pk>/", views.upload_detail, name="upload"),
    path("uploads/<int:pk>/answer/", views.answer, name="answer"),
    path("uploads/<int:pk>/confirm/", views.confirm, name="confirm"),
    path("uploads/<int:pk>/discard/", views.discard, name="discard"),
    path("uploads/<int:pk>/use-again/", views.use_again, name="use_again"),
    path("uploads/<int:pk>/problems/", views.finding_list, name="findings"),
    path("uploads/<int:pk>/files/<int:file_pk>/", views.original, name="original"),
]

router = SimpleRouter()
router.register("uploads", UploadViewSet, basename="upload")
api_urlpatterns = router.urls
