import io
import zipfile

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.core.documents import LARGEST_BYTES, DocumentField, check_document
from sldc_portal.core.errors import Refused

PDF = b"%PDF-1.7\n%%EOF"


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("PPA.PDF", PDF),
        ("scan.pdf", b"\xef\xbb\xbf\r\n" + PDF),
        ("cheque.png", b"\x89PNG\r\n\x1a\n"),
        ("cheque.jpeg", b"\xff\xd8\xff\xe0"),
        ("scan.tif", b"II*\x00"),
        ("letter.docx", zipped("word/document.xml")),
        ("turbines.xlsx", zipped("xl/workbook.xml")),
        ("meter.csv", b"date,block,kwh\n"),
        ("excel.CSV", "date\tkwh\n".encode("utf-16")),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_document_is_accepted_and_can_then_be_read_whole(name, content):
    assert DocumentField().clean(SimpleUploadedFile(name, content)).read() == content


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("page.pdf", b"<html><script></script>", "is not a PDF"),
        ("program.pdf", b"MZ\x90\x00", "is not a PDF"),
        ("letter.docx", zipped("word/document.xml", "word/vbaProject.bin"), "is not a PDF"),
        ("letter.docx", zipped("word/document.xml")[:40], "is not a PDF"),
        ("page.html", PDF, "must end in .pdf"),
        ("cheque.pdf", b"\xff\xd8\xff\xe0", "is a JPEG file"),
        ("page.csv", b"<html>a, b</html>", "is not a PDF"),
        ("program.csv", b"MZ,\x90\x00", "is not a PDF"),
        ("empty.pdf", b"", "is empty"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_is_judged_by_its_content(name, content, message):
    with pytest.raises(Refused, match=message):
        check_document(name, content)


def test_the_limit_of_size_is_exact():
    check_document("a.pdf", PDF.ljust(LARGEST_BYTES))
    with pytest.raises(forms.ValidationError, match="larger than 20 MB"):
        DocumentField().clean(SimpleUploadedFile("a.pdf", PDF.ljust(LARGEST_BYTES + 1)))


def test_a_form_that_comes_back_with_a_mistake_asks_for_its_file_again():
    class Claim(forms.Form):
        blocks = forms.IntegerField()
        evidence = DocumentField(required=False)

    def asks_again(blocks, **files):
        return "Choose this file again" in str(Claim({"blocks": blocks}, files))

    assert asks_again("many", evidence=SimpleUploadedFile("log.pdf", PDF))
    assert not asks_again("many")
