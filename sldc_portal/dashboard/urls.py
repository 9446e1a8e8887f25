from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.dashboard import api, views

app_name = "dashboard"
urlpatterns = [path("", views.home, name="home"), path("search/", views.find, name="search")]

router = SimpleRouter()
router.register("to-dos", api.ToDoViewSet, basename="to-do")
router.register("search", api.SearchViewSet, basename="search")
api_urlpatterns = router.urls
