from tests.routes import Route


def code(world):
    return [world.statement.pdf.code]


ROUTES = [
    Route("documents:enter_code", "PUBLIC"),
    Route(
        "documents:enter_code", "PUBLIC", method="post", data=lambda world: {"code": code(world)[0]}
    ),
    Route("documents:check", "PUBLIC", code),
    Route("api:document-check", "PUBLIC", code),
]
