"""An application or an organisation as its reader saw it."""

from sldc_portal.accounts.models import Organisation, Particulars
from sldc_portal.core.seen import Seen
from sldc_portal.onboarding import particulars
from sldc_portal.onboarding.models import Application


def seen_application(application: Application) -> Seen[Application]:
    def describe(row: Application) -> dict[str, object]:
        documents = row.documents.filter(is_removed=False).select_related("file")
        return {
            "Status": row.get_status_display(),
            "Applying as": row.get_kind_display(),
            **_particulars(row),
            **{f"Document {each.pk}": f"{each.get_kind_display()}: {each}" for each in documents},
        }

    return Seen(application, describe)


def seen_organisation(organisation: Organisation) -> Seen[Organisation]:
    return Seen(
        organisation,
        lambda row: {"Standing": row.standing, "Acts as": row.acts_as, **_particulars(row)},
    )


def _particulars(party: Particulars) -> dict[str, str]:
    return {particulars.LABELS[name]: it for name, it in particulars.values_of(party).items()}
