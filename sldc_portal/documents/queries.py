from sldc_portal.documents.models import IssuedPdf

_MISREAD = str.maketrans("OIL", "011")


def paper_by_code(typed: str) -> IssuedPdf | None:
    plain = "".join(each for each in typed.upper().translate(_MISREAD) if each.isalnum())
    code = "-".join(plain[start : start + 4] for start in range(0, len(plain), 4))
    papers = IssuedPdf.objects.select_related("issuer__state", "file", "superseded_by")
    return papers.filter(code=code).first()
