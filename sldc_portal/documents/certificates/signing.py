"""pyHanko is slow to import, so import this module only where a PDF is signed."""

import io

from asn1crypto.x509 import Certificate
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.signers import PdfSignatureMetadata, Signer, sign_pdf
from pyhanko_certvalidator.registry import SimpleCertificateStore

from sldc_portal.documents.certificates.keys import Credentials


class _LoadedKeySigner(Signer):
    """pyHanko's `SimpleSigner` loads its key twice for each PDF."""

    def __init__(self, credentials: Credentials) -> None:
        own, *chain = (
            Certificate.load(each.public_bytes(Encoding.DER))
            for each in (credentials.certificate, *credentials.chain)
        )
        super().__init__(signing_cert=own, cert_registry=SimpleCertificateStore.from_certs(chain))
        self._key = credentials.key
        # Beyond the certificates, a signature has two copies of the issuer's name, a number as
        # long as the key, and a few fixed attributes. It is written in hexadecimal.
        self.most_bytes = 2 * (sum(len(each.dump()) for each in (own, own, own, *chain)) + 1024)

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        if isinstance(self._key, rsa.RSAPrivateKey):
            return self._key.sign(data, padding.PKCS1v15(), hashes.SHA256())
        return self._key.sign(data, ec.ECDSA(hashes.SHA256()))


def signed(pdf: bytes, credentials: Credentials) -> bytes:
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    terms = PdfSignatureMetadata(field_name="Issuer", md_algorithm="sha256")
    signer = _LoadedKeySigner(credentials)
    # Unless it is told how much room to leave, pyHanko signs twice.
    return bytes(sign_pdf(writer, terms, signer, bytes_reserved=signer.most_bytes).getvalue())
