from tests.routes import Route


def code(world):
    return [world.statement.pdf.code]


ROUTES = [
    Route("documents:enter_code", "PUBLIC"),
    Route("documents:check", "PUBLIC", code),
    Route("api:document-check", "PUBLIC", code),
]
