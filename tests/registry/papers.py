from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.registry.operations.documents import Upload

PDF = b"%PDF-1.4 a scan"
LETTER = Upload("letter.pdf", PDF)


def scan(name="scan.pdf", content=PDF):
    return SimpleUploadedFile(name, content)
