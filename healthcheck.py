"""The container's health check. It asks the server where the server would look for its settings."""

import os
import re
import tomllib
import urllib.request
from contextlib import suppress
from pathlib import Path


def setting(name: str, variable: str, default: str) -> str:
    """A flag of the container's command comes first, then the environment, then the configuration file."""
    with suppress(OSError):
        command = Path("/proc/1/cmdline").read_text()
        if flag := re.search(rf"--server\.{name}[=\0 ]([^\0 ]*)", command):
            return flag[1]
    with suppress(OSError):
        default = tomllib.loads(Path(".streamlit/config.toml").read_text("utf-8")).get("server", {}).get(name, default)
    return os.environ.get(variable, str(default))


if __name__ == "__main__":
    port = setting("port", "STREAMLIT_SERVER_PORT", "8501")
    base = setting("baseUrlPath", "STREAMLIT_SERVER_BASE_URL_PATH", "").strip("/")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    direct.open(f"http://127.0.0.1:{port}/{base + '/' if base else ''}_stcore/health", timeout=4)
