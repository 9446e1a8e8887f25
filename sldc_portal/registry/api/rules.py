from decimal import Decimal
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL
from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api_forms import request_schema, valid_form
from sldc_portal.engine.rules import Table, shipped_rule_sets
from sldc_portal.engine.wording import table_words
from sldc_portal.registry.api.serializers import OutcomeSerializer
from sldc_portal.registry.forms import rules as forms
from sldc_portal.registry.models import RuleSetAdoption, StateRules
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.queries import rules as queries
from sldc_portal.registry.queries.adoptions import adoptions
from sldc_portal.registry.wording import table_scope_words


class BandTableSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    reference = serializers.CharField()
    scope = serializers.SerializerMethodField()
    bands = serializers.SerializerMethodField()

    def get_scope(self, table: Table) -> str:
        return table_scope_words(table)

    def get_bands(self, table: Table) -> str:
        return table_words(table)


class RuleSetDetailSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    title = serializers.CharField()
    status = serializers.CharField(help_text="in_force, draft or unverified.")
    citation = serializers.CharField()
    lapses_on = serializers.DateField(allow_null=True)
    tables = BandTableSerializer(many=True)
    text = serializers.CharField(help_text="The rule set as TOML.")


class StateRulesSerializer(serializers.ModelSerializer[StateRules]):
    is_superseded = serializers.BooleanField()
    rule_set = serializers.SerializerMethodField()
    settings = serializers.SerializerMethodField()

    class Meta:
        model = StateRules
        fields = ("id", "from_on", "adopted_at", "is_superseded", "rule_set", "settings")

    @extend_schema_field(RuleSetDetailSerializer)
    def get_rule_set(self, row: StateRules) -> Any:
        return RuleSetDetailSerializer(queries.rule_set_for(self.context["view"].actor, row)).data

    def get_settings(self, row: StateRules) -> dict[str, Any]:
        settings = row.every_setting().items()
        return {name: f"{v:f}" if isinstance(v, Decimal) else v for name, v in settings}


def _proposing(name: str, form_class: Any, required: list[str] | None = None) -> Any:
    return extend_schema(
        request=request_schema(name, form_class, required), responses={202: OutcomeSerializer}
    )


class RulesViewSet(ReadViewSet):
    """The versions of the State's rules. Each change is a proposal, for a second officer."""

    model = StateRules
    rows = staticmethod(queries.versions)
    permission = USE_PORTAL
    action_permissions = dict.fromkeys(forms.RULES_FORMS, KEEP_REGISTRY)
    serializer_class = StateRulesSerializer

    @extend_schema(responses=RuleSetDetailSerializer(many=True))
    @action(detail=False, url_path="rule-sets", pagination_class=None)
    def rule_sets(self, request: Request) -> Response:
        """The rule sets that a State can choose from."""
        return Response(RuleSetDetailSerializer(shipped_rule_sets(), many=True).data)

    @_proposing("ChooseRuleSet", forms.RuleSetForm)
    @action(detail=False, methods=["post"], url_path="choose-rule-set")
    def choose_rule_set(self, request: Request) -> Response:
        return _propose(self, forms.RuleSetForm)

    @_proposing(
        "ChangeSettings",
        type("EverySetting", (forms.SettingsForm,), forms.setting_fields()),
        ["from_on", "reason"],
    )
    @action(detail=False, methods=["post"], url_path="change-settings")
    def change_settings(self, request: Request) -> Response:
        return _propose(self, forms.SettingsForm)

    @_proposing("AddTable", forms.TableForm)
    @action(detail=False, methods=["post"], url_path="add-table")
    def add_table(self, request: Request) -> Response:
        return _propose(self, forms.TableForm)

    @_proposing("WithdrawTable", forms.WithdrawTableForm)
    @action(detail=False, methods=["post"], url_path="withdraw-table")
    def withdraw_table(self, request: Request) -> Response:
        return _propose(self, forms.WithdrawTableForm)


class RuleSetAdoptionSerializer(serializers.ModelSerializer[RuleSetAdoption]):
    rule_set = serializers.CharField(source="rule_set_id")

    class Meta:
        model = RuleSetAdoption
        fields = ("id", "rule_set", "reference", "from_on", "to_on", "despite_lapse", "adopted_at")


class AdoptionViewSet(ReadViewSet):
    """Two officers' acts that let bills go out under a draft, lapsed or unverified rule set."""

    model = RuleSetAdoption
    rows = staticmethod(adoptions)
    permission = USE_PORTAL
    action_permissions = {"create": KEEP_REGISTRY}
    serializer_class = RuleSetAdoptionSerializer

    @_proposing("AdoptForBilling", forms.AdoptionForm)
    def create(self, request: Request) -> Response:
        return _propose(self, forms.AdoptionForm)


def _propose(view: ReadViewSet, form_class: type[forms.RulesForm]) -> Response:
    form = valid_form(form_class, view.request.data, partial=True, actor=view.actor)
    proposal = form.propose(timezone.now())
    return Response({"resource": "proposal", "id": proposal.pk}, status.HTTP_202_ACCEPTED)
