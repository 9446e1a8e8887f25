from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from sldc_portal.core.fields import validate_code
from sldc_portal.core.guards import AppendOnly


class State(models.Model):
    code = models.CharField(max_length=4, unique=True, validators=[validate_code])
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def sldc(self) -> "Organisation":
        return self.organisations.get(is_sldc=True)


class Capacity(models.TextChoices):
    """What an organisation acts as. A generator that is its own QCA has both."""

    SLDC = "sldc", "SLDC"
    QCA = "qca", "QCA"
    GENERATOR = "generator", "Generator"
    DISCOM = "discom", "DISCOM"
    CONSUMER = "consumer", "Open-access consumer"


class Organisation(models.Model):
    """A party as one State has registered it."""

    state = models.ForeignKey(State, models.PROTECT, related_name="organisations")
    code = models.CharField(max_length=20, validators=[validate_code])
    name = models.CharField(max_length=200)
    is_sldc = models.BooleanField(default=False)
    is_qca = models.BooleanField(default=False)
    is_generator = models.BooleanField(default=False)
    is_discom = models.BooleanField(default=False)
    is_consumer = models.BooleanField(default=False)
    address = models.TextField(blank=True, max_length=500)
    gstin = models.CharField("GSTIN", max_length=15, blank=True)
    pan = models.CharField("PAN", max_length=10, blank=True)
    bank_name = models.CharField(max_length=200, blank=True)
    bank_account_name = models.CharField("account name", max_length=200, blank=True)
    bank_account_number = models.CharField("account number", max_length=34, blank=True)
    bank_ifsc = models.CharField("IFSC", max_length=11, blank=True)

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint("state", Lower("code"), name="organisation_code_per_state"),
            models.UniqueConstraint("state", condition=Q(is_sldc=True), name="one_sldc_per_state"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def capacities(self) -> list[Capacity]:
        return [capacity for capacity in Capacity if getattr(self, f"is_{capacity.value}")]

    def letterhead(self) -> dict[str, str]:
        """The copy of its particulars that an issued document keeps."""
        kept = ["code", "name", "address", "gstin", "pan"]
        bank = ["bank_name", "bank_account_name", "bank_account_number", "bank_ifsc"]
        return {name: getattr(self, name) for name in kept + bank}


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, name: str, password: str | None = None) -> "User":
        user = self.model(email=email.strip().lower(), name=name)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser):
    email = models.EmailField("e-mail", unique=True)
    name = models.CharField(max_length=150)
    is_active = models.BooleanField(default=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name"]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator"
    OPERATOR = "operator"
    APPROVER = "approver"
    VIEWER = "viewer"


class Membership(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint("user", "organisation", name="one_role_each")]

    def __str__(self) -> str:
        return f"{self.user}, {self.organisation}"


class AuditEntry(AppendOnly):
    at = models.DateTimeField(db_index=True)
    #: None where the portal itself acted, on a timetable.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    action = models.CharField(max_length=60)
    subject_type = models.CharField(max_length=60)
    subject_id = models.CharField(max_length=40)
    subject_label = models.CharField(max_length=300)
    before: Any = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    after: Any = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["-at", "-pk"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action}: {self.subject_label}"
