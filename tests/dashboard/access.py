from tests.routes import Route

ROUTES = [
    Route("dashboard:home", "ALL"),
    Route("api:to-do-list", "ALL"),
    *(
        Route(name, "ALL", data=lambda world: {"q": "m"})
        for name in ("dashboard:search", "api:search-list")
    ),
]
