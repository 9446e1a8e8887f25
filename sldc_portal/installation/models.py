from django.db import models


class SetUpLink(models.Model):
    """Lets whoever can read the server's console set up one State."""

    token_sha256 = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Set-up link {self.pk}"
