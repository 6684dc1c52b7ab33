"""A large schedule's page."""

import shutil
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd

import tuner
from experiments.common import tell

# Zooms in and out again, a step to each frame, and gives the milliseconds between frames.
_ZOOM = """async () => {
  const gaps = [];
  for (let step = 0, last = performance.now(); step < 120; step++) {
    const wheel = { ctrlKey: true, deltaY: step % 60 < 30 ? -30 : 30, clientX: 700 };
    gantt.dispatchEvent(new WheelEvent("wheel", wheel));
    await new Promise(requestAnimationFrame);
    gaps.push(performance.now() - last);
    last = performance.now();
  }
  return gaps;
}"""


def page(args: Namespace) -> pd.DataFrame:
    """In headless Chromium, from opening the file until an order has been chosen."""
    from playwright.sync_api import sync_playwright

    tell("the page on 20,000 operations")
    shop = tuner.generate("plant", 1, jobs=3900)[0]
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        tuner.save_schedule(tuner.simulate(shop, "BLEND"), out)
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.perf_counter()
        tab.goto(Path(out, "schedule.html").as_uri())
        tab.click("#order-table tbody button")
        tab.wait_for_selector("#chosen h3")
        seconds = time.perf_counter() - began
        tab.click("#zoom-all")
        median, slow = np.percentile(tab.evaluate(_ZOOM), [50, 95])
    row = {"usable_after_s": seconds, "median_frame_ms": median, "95th_percentile_ms": slow}
    return pd.DataFrame([{"operations": shop.operations, **row}])
