import os
import sys

# Many container images switch the bytecode cache off. Each test process would then compile the
# portal and rewrite the tests' assertions again, which takes seconds.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
