"""Every setting that an installation changes comes from the environment: see docs/deployment.md."""

import secrets
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from sldc_portal.core import data_dir

django_stubs_ext.monkeypatch()
env = environ.Env()

PRODUCTION = env.str("SLDC_ENV", "") == "production"
DEBUG = not PRODUCTION and env.bool("SLDC_DEBUG", False)
DATA_DIR = data_dir.locate()
#: The address that people type. Links in e-mail begin with it.
BASE_URL = env.str("SLDC_BASE_URL", "").rstrip("/")
#: A bill prints BASE_URL for good. Only `demo` and `practice` may bill with a local one.
BILLS_NEED_PUBLIC_URL = True

SECRET_KEY = env.str("SECRET_KEY", "")
if PRODUCTION and not SECRET_KEY:
    raise ImproperlyConfigured("Set SECRET_KEY: with SLDC_ENV=production none is generated.")
if PRODUCTION and not BASE_URL.startswith("https://"):
    raise ImproperlyConfigured("Set SLDC_BASE_URL to the portal's https:// address.")
SECRET_KEY = SECRET_KEY or data_dir.stored_secret_key(DATA_DIR) or secrets.token_urlsafe(50)

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *env.list("SLDC_ALLOWED_HOSTS", default=[])]
if BASE_URL:
    ALLOWED_HOSTS.append(urlsplit(BASE_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [BASE_URL]

if PRODUCTION:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_PRELOAD = True
    SESSION_COOKIE_SECURE = True
    CSRF_COOKIE_SECURE = True

INSTALLED_APPS = [
    "sldc_portal.dashboard",
    "sldc_portal.demo",
    "sldc_portal.installation",
    "sldc_portal.pool",
    "sldc_portal.banking",
    "sldc_portal.reconciliation",
    "sldc_portal.forecasting",
    "sldc_portal.deviation",
    "sldc_portal.wheeling",
    "sldc_portal.billing",
    "sldc_portal.settlement",
    "sldc_portal.scheduling",
    "sldc_portal.metering",
    "sldc_portal.registry",
    "sldc_portal.onboarding",
    "sldc_portal.imports",
    "sldc_portal.approvals",
    "sldc_portal.documents",
    "sldc_portal.jobs",
    "sldc_portal.notices",
    "sldc_portal.accounts",
    "sldc_portal.core",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]

MIDDLEWARE = [
    "sldc_portal.core.logs.request_log",
    "sldc_portal.core.arrival.time_database_waits",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "sldc_portal.core.middleware.never_cached",
    "sldc_portal.core.middleware.api_errors",
    "sldc_portal.core.middleware.no_stray_files",
    "sldc_portal.installation.senders.refusing_large_bodies",
    "sldc_portal.core.middleware.Sessions",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "sldc_portal.accounts.middleware.idle_time_out",
    "sldc_portal.accounts.middleware.ActingForTheTab",
    "sldc_portal.accounts.middleware.RequiredTotp",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "sldc_portal.core.middleware.StorableInput",
]

ROOT_URLCONF = "sldc_portal.urls"
WSGI_APPLICATION = "sldc_portal.wsgi.application"
CSRF_FAILURE_VIEW = "sldc_portal.core.views.form_expired"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [data_dir.ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "sldc_portal.accounts.template_tags",
                "sldc_portal.core.template_filters",
                "sldc_portal.notices.template_tags",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "sldc_portal.accounts.navigation.page_frame",
                "sldc_portal.manual.help.help_link",
            ],
        },
    }
]
FORM_RENDERER = "sldc_portal.core.forms.PortalFormRenderer"
FILTERS_EMPTY_CHOICE_LABEL = "Any"
DJANGO_TABLES2_TEMPLATE = "core/table.html"

DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": {**env.db(), "CONN_HEALTH_CHECKS": True}}
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}
    }
# On SQLite too: each new connection parses the whole schema.
DATABASES["default"]["CONN_MAX_AGE"] = 60
_on_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
if _on_sqlite:
    # IMMEDIATE makes writers queue at the start of a transaction instead of failing within it.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
else:
    # A server that has stopped answering must not hold every thread for minutes.
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 5,
        "tcp_user_timeout": 15_000,
        **DATABASES["default"].get("OPTIONS", {}),
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", "")
#: How often the timetable looks for work. A job's lease and its retries are counted in these.
TICK_SECONDS = env.int("SLDC_TICK_SECONDS", 15)

CACHES: dict[str, dict[str, Any]] = {
    # Counts guesses at passwords and codes, so all processes share it and it needs no Redis.
    "default": {
        "BACKEND": "sldc_portal.accounts.guess_counts.GuessCounts",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    },
}
# All processes count API requests here. On SQLite a read must not wait for the write lock.
CACHES["requests"] = CACHES["default"]
if _on_sqlite:
    CACHES["requests"] = {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": DATA_DIR / "requests",
        "OPTIONS": {"MAX_ENTRIES": 5_000},
    }
#: How many proxies add to X-Forwarded-For. Guesses are counted by the address before them.
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("SLDC_PROXY_COUNT", 1 if PRODUCTION else 0)

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "dashboard:home"
ACCOUNT_ADAPTER = "sldc_portal.accounts.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
# A new address is confirmed by a code, so that it is stored nowhere until it is proved.
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_EMAIL_VERIFICATION_BY_CODE_ENABLED = True
ACCOUNT_EMAIL_CONFIRMATION_AUTHENTICATED_REDIRECT_URL = "/account/"
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_REAUTHENTICATION_METHODS = {"password", "mfa"}
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
# A control room's people share one network address, so the limits by address are the wider.
ACCOUNT_RATE_LIMITS = {
    "login": "120/m/ip",
    "login_failed": "30/m/ip,5/5m/key",
    "reset_password": "20/m/ip,5/h/key",
    "confirm_email": "5/h/key",
    "signup": "20/h/ip",
}
PASSWORD_RESET_TIMEOUT = 2 * 3600
MFA_ADAPTER = "sldc_portal.accounts.adapters.TotpAdapter"
MFA_TOTP_ISSUER = "SLDC Portal"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True
IDLE_MINUTES = env.int("SLDC_IDLE_MINUTES", 30)
#: Where a person who belongs to no organisation lands.
APPLICANTS_URL = "onboarding:own_applications"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "sldc_portal.accounts.api_access.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_THROTTLE_CLASSES": ["sldc_portal.accounts.api_access.Throttle"],
    "DEFAULT_PARSER_CLASSES": [
        "sldc_portal.core.parsers.JsonParser",
        "sldc_portal.core.parsers.FormParser",
        "sldc_portal.core.parsers.MultiPartParser",
    ],
    "DEFAULT_METADATA_CLASS": None,
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT,
    "DEFAULT_PERMISSION_CLASSES": ["sldc_portal.accounts.api_access.PolicyPermission"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "sldc_portal.core.api.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "sldc_portal.core.api.error_response",
}
KNOX_TOKEN_MODEL = "accounts.ApiToken"
# Knox's migrations would make a table for its own model, which is swapped out.
MIGRATION_MODULES = {"knox": None}
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}
API_REQUESTS_PER_MINUTE = env.int("SLDC_API_REQUESTS_PER_MINUTE", 1200)
SPECTACULAR_SETTINGS = {
    "TITLE": "SLDC Portal API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "DESCRIPTION": "Make a token on the portal's page “API tokens”, and send it as "
    "`Authorization: Bearer <token>`. Energy, money and rates are decimal strings.",
    # Choices stay inline: lifted out by field name, the many called "status" would collide.
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enum_id_removal",
        "sldc_portal.core.api_reference.add_error_shape",
    ],
}

_email = env.email_url_config(env.str("EMAIL_URL", "") or "dummymail://")
globals().update(_email)
EMAIL_TIMEOUT = 5
EMAIL_FILE_PATH = _email["EMAIL_FILE_PATH"] or DATA_DIR / "mail"
DEFAULT_FROM_EMAIL = env.str("SLDC_FROM_EMAIL", "portal@localhost")

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "Asia/Kolkata"
USE_TZ = True
FORMAT_MODULE_PATH = "sldc_portal.core.locale_formats"

STATIC_URL = "/static/"
STATICFILES_DIRS = [data_dir.ASSETS_DIR / "static"]
# Served from where they lie, so that no installation needs a collecting step.
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG
MEDIA_ROOT = DATA_DIR / "documents"
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
#: What the files that one party has sent may add up to.
QUOTA_MB = env.int("SLDC_QUOTA_MB", 5_000)
#: No file is taken that would leave less of the disk than this.
DISK_RESERVE_MB = env.int("SLDC_DISK_RESERVE_MB", 100)
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("SLDC_S3_BUCKET", ""):
    STORAGES["default"] = {
        "BACKEND": "sldc_portal.core.bucket.Bucket",
        "OPTIONS": {"bucket_name": _bucket, "endpoint_url": env.str("SLDC_S3_URL", "") or None},
    }

WEATHER_URL = env.str("SLDC_WEATHER_URL", "").strip()
WEATHER_KEY = env.str("SLDC_WEATHER_KEY", "").strip()

METRICS_TOKEN = env.str("SLDC_METRICS_TOKEN", "")
LOG_AS_JSON = env.bool("SLDC_LOG_JSON", PRODUCTION)
# Above the 500 that a meter upload takes, so that its own message refuses a few too many.
DATA_UPLOAD_MAX_NUMBER_FILES = 900

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": "sldc_portal.core.logs.formatter", "as_json": LOG_AS_JSON}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "sldc_portal": {"level": "INFO" if LOG_AS_JSON else "WARNING"},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
