import io

from django.core.handlers.wsgi import WSGIRequest

from sldc_portal.core.chunked_bodies import reading_chunked_bodies


def send_in_chunks(body):
    """As gunicorn hands it on: decoded, and with no length."""
    statuses = []
    environ = {
        "REQUEST_METHOD": "POST",
        "HTTP_TRANSFER_ENCODING": "chunked",
        "wsgi.input": io.BytesIO(body),
    }
    echo = reading_chunked_bodies(lambda environ, start_response: [WSGIRequest(environ).body])
    return b"".join(echo(environ, lambda status, headers: statuses.append(status))), statuses


def test_a_body_sent_in_chunks_arrives_whole():
    assert send_in_chunks(b'{"statement": 25}') == (b'{"statement": 25}', [])


def test_one_too_large_to_hold_is_refused_and_not_cut(settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10
    reply, statuses = send_in_chunks(b'{"statement": 25}')
    assert statuses == ["411 Length Required"]
    assert b"length_required" in reply
