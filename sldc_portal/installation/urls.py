from django.urls import path

from sldc_portal.installation import views

app_name = "installation"
urlpatterns = [
    path("set-up/<slug:token>/", views.set_up, name="set_up"),
    path("readyz", views.ready, name="ready"),
    path("metrics", views.metrics, name="metrics"),
]
