SECRET_KEY = ""
INSTALLED_APPS = ["sldc_portal.metering", "sldc_portal.settlement"]
