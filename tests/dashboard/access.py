from tests.routes import Route

ROUTES = [Route("dashboard:home", "ALL")]
