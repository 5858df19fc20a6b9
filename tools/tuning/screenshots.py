"""Renders the screenshots and charts that the graphics coder is tuned on. It needs Chromium on the path."""

import argparse
import os
import shutil
import subprocess
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from PIL import Image

from tools.tuning import pages

_OFFLINE = ("--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync")
_UNHINTED = ("--disable-lcd-text", "--font-render-hinting=none", "--enable-font-subpixel-positioning")
# Each look: the scale, Chromium's flags, and the factor by which the screenshot is then resized.
_LOOKS = {
    "hinted": (1, ("--disable-lcd-text",), 1),
    "double": (2, _UNHINTED, 1),
    "subpixel": (1.25, ("--enable-lcd-text",), 1),
    "resized": (2, _UNHINTED, 0.7),
}
_SUBPIXEL_FONTS = """<fontconfig><include>/etc/fonts/fonts.conf</include>
<match target="font"><edit name="rgba"><const>rgb</const></edit>
<edit name="lcdfilter"><const>lcddefault</const></edit></match></fontconfig>"""
_CHART_STYLES = ("default", "dark_background", "ggplot")


def screenshot(page: str, look: str, path: Path) -> None:
    scale, flags, resize = _LOOKS[look]
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        raise SystemExit("Chromium is not on the path")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with TemporaryDirectory() as folder:
        source, fonts = Path(folder, "page.html"), Path(folder, "fonts.conf")
        source.write_text(page, encoding="utf-8")
        fonts.write_text(_SUBPIXEL_FONTS)
        command = [browser, "--headless", "--disable-gpu", "--no-first-run", "--hide-scrollbars", *_OFFLINE, *as_root]
        command += [*flags, f"--user-data-dir={folder}/profile", f"--force-device-scale-factor={scale}"]
        command += ["--window-size=1200,760", f"--screenshot={path}", source.as_uri()]
        environment = {**os.environ, "FONTCONFIG_FILE": str(fonts)} if look == "subpixel" else None
        subprocess.run(command, check=True, capture_output=True, env=environment, timeout=120)
    picture = Image.open(path).convert("RGB")
    picture.resize((round(resize * picture.width), round(resize * picture.height)), Image.Resampling.LANCZOS).save(path)


def chart(seed: int, path: Path) -> None:
    lot = np.random.default_rng(seed)
    with style.context(_CHART_STYLES[seed % len(_CHART_STYLES)]):
        figure = Figure(figsize=(8, 5), layout="constrained")
        axes = figure.subplots()
        for series in range(2 + seed):
            axes.plot(lot.normal(size=14 + 20 * seed).cumsum(), marker="xo."[seed % 3], label=f"Series {series + 1}")
        if seed % 2:
            axes.bar(np.arange(0, 30, 3), lot.uniform(1, 4, 10), alpha=0.6)
        axes.set(title="Distance walked from the start", xlabel="Time (seconds)", ylabel="Distance (metres)")
        axes.grid(visible=True)
        axes.legend()
        figure.savefig(path, dpi=100 + 30 * seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of PNG photographs to put in the pages")
    parser.add_argument("out", type=Path, help="a new folder")
    arguments = parser.parse_args()
    photos = sorted(arguments.photos.glob("*.png"))
    if not photos or arguments.out.exists():
        parser.error(f"{arguments.out} exists" if photos else f"no PNG files in {arguments.photos}")
    arguments.out.mkdir(parents=True)
    # Plain pages come in every look, and those with photographs in two.
    kinds = [kind for number, kind in enumerate(pages.KINDS) for _ in range(len(_LOOKS) if number < 3 else 2)]
    for seed, (kind, look) in enumerate(zip(kinds, cycle(_LOOKS))):
        screenshot(pages.Writer(seed, photos).page(kind), look, arguments.out / f"{kind.__name__}-{look}.png")
    for seed in range(len(_CHART_STYLES)):
        chart(seed, arguments.out / f"chart-{seed}.png")


if __name__ == "__main__":
    main()
