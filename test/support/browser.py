"""The console as a process, and headless Chromium to look at it."""

import contextlib
import http.client
import json
import os
import shutil
import socket

import pytest

from support.graph import wait_until

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def request(port, method, path, headers=(), address="127.0.0.1"):
    """(status, headers, body)"""
    with contextlib.closing(http.client.HTTPConnection(address, port, timeout=20)) as connection:
        connection.request(method, path, headers=dict(headers))
        reply = connection.getresponse()
        return reply.status, reply.headers, b"" if reply.status == 101 else reply.read()


def live(port):
    return json.loads(request(port, "GET", "/live")[2])


def start_console(processes, data, scenario, *arguments):
    port = free_port()
    processes.emg("run", scenario, "--console", "--port", port, "--data", data, *arguments)
    wait_until(lambda: "The console is at" in processes.output(), processes.output, timeout_s=90)
    return port


@contextlib.contextmanager
def browser_page(port, width=1366, height=768):
    """The page, which also keeps its `errors` and the addresses that it `asked` for."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(60_000)
        page.errors, page.asked = [], []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda asked: page.asked.append(asked.url))
        page.goto(f"http://127.0.0.1:{port}/")
        try:
            yield page
        finally:
            browser.close()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def see(page, text):
    page.get_by_text(text).locator("visible=true").first.wait_for()


def picture(page, name):
    if folder := os.environ.get("EMG_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def calibrate(page, name, repetitions, hold_s, rest_s):
    page.get_by_label("Person").fill(name)
    for label, value in (("Repetitions", repetitions), ("Each (s)", hold_s), ("Rest (s)", rest_s)):
        page.get_by_label(label).fill(str(value))
    if page.get_by_label("Moving about (s)").is_visible():
        page.get_by_label("Moving about (s)").fill("1")
    see(page, "simulated signal")
    press(page, "Start calibration")
