from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import form_page
from sldc_portal.documents.forms import CodeForm
from sldc_portal.documents.queries import paper_by_code
from sldc_portal.documents.standing import standing_of


@login_not_required
def enter_code(request: HttpRequest) -> HttpResponse:
    def look_up(form: CodeForm) -> HttpResponse:
        paper = paper_by_code(form.cleaned_data["code"])
        if paper is None:
            raise Refused("This portal has issued no document with that code.", field="code")
        return redirect(paper)

    return form_page(
        request,
        CodeForm,
        look_up,
        title="Check a document",
        lead="See whether a statement or bill was issued here, and whether it still stands.",
        button="Check",
    )


@login_not_required
def check(request: HttpRequest, code: str) -> HttpResponse:
    paper = paper_by_code(code)
    context = {
        "title": "Check a document",
        "paper": paper,
        "standing": paper and standing_of(paper),
    }
    return render(request, "documents/check.html", context, status=200 if paper else 404)
