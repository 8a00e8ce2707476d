"""Retakes the pictures in docs/images. Run `python -m docs.screenshots` from the project's root."""

from pathlib import Path

from benchmarks.dashboard import opened
from benchmarks.serving import chromium, serve, streamlit_command

PICTURES = {
    "model": "Model?example=duncan",
    "verdict": "Verdict?example=duncan&coefficient=income",
    "index_plots": "Index_plots?example=duncan",
    "influence": "Influence?example=duncan",
    "refit": "Refit?example=duncan&drop=6,16",
}

if __name__ == "__main__":
    with chromium() as browser, serve(streamlit_command()) as server:
        for name, path in PICTURES.items():
            page = opened(browser, f"{server.address}/{path}")
            page.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")
