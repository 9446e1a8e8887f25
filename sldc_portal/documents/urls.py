from django.urls import path

from sldc_portal.documents import api, views

app_name = "documents"
urlpatterns = [
    path("verify/", views.enter_code, name="enter_code"),
    path("verify/<slug:code>/", views.check, name="check"),
]
api_urlpatterns = [
    path("document-checks/<slug:code>/", api.DocumentCheckView.as_view(), name="document-check")
]
