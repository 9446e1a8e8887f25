from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.jobs import api, views

app_name = "jobs"
urlpatterns = [
    path("jobs/", views.job_list, name="jobs"),
    path("jobs/<int:pk>/", views.job_detail, name="job"),
    path("jobs/<int:pk>/retry/", views.retry, name="retry"),
]

router = SimpleRouter()
router.register("jobs", api.JobViewSet, basename="job")
api_urlpatterns = router.urls
