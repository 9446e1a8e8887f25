"""`python -m tests.deployment.fuzz`: schemathesis against a portal's own API, for server errors."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.deployment.portal import APPROVER, OPERATOR, Portal

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory(prefix="sldc-fuzz-") as folder,
        Portal(Path(folder), SLDC_API_REQUESTS_PER_MINUTE="1000000") as portal,
    ):
        portal.fill(2)
        portal.start("serve")
        run = portal.start_run()
        portal.wait_for_trial(run)
        portal.call(APPROVER, f"{run}approve/", {})
        portal.call(OPERATOR, "invoices/issue/", {})
        failures = sum(
            subprocess.run(
                [
                    *(Path(sys.executable).with_name("schemathesis"), "run"),
                    f"{portal.url}/api/v1/schema/",
                    *("--checks", "not_a_server_error", "--phases", "fuzzing", "--seed", "1"),
                    *("--max-examples", "10", "--exclude-path-regex", "/tokens/"),
                    *("--header", f"Authorization: Bearer {portal.tokens[who]}", *sys.argv[1:]),
                ],
                cwd=folder,
            ).returncode
            for who in (OPERATOR, APPROVER, "qca0-operator")
        )
        print(portal.log("serve")[-20_000:] if failures else "No server error.")
    sys.exit(bool(failures))
