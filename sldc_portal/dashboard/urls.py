from django.urls import path

from sldc_portal.dashboard import views

app_name = "dashboard"
urlpatterns = [path("", views.home, name="home")]
