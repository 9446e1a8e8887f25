from tests.routes import Route

ROUTES = [Route("account_login", "PUBLIC")]
