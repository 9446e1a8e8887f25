import pytest

from sldc_portal.documents.addresses import public_url


@pytest.mark.parametrize("url", ["", "http://127.0.0.1:8000", "http://[::1]", "http://a.localhost"])
def test_an_address_of_this_machine_alone_is_not_printed(settings, url):
    settings.BASE_URL = url
    assert public_url() == ""


@pytest.mark.parametrize("url", ["https://portal.example", "http://192.0.2.7:8000"])
def test_an_address_that_others_can_reach_is_printed(settings, url):
    settings.BASE_URL = url
    assert public_url() == url
