from tests.routes import Route

ROUTES = [Route("health", "PUBLIC"), Route("api:schema", "PUBLIC"), Route("api:docs", "PUBLIC")]
