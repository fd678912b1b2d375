"""A server of the test's own, in this process, and the calls that the page makes to it."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from html.parser import HTMLParser
from http.client import HTTPConnection
from urllib.parse import urlsplit

from stripesim.serve.server import Server

# It cannot reach this precision, so it goes on until it is ended.
ENDLESS = {"precision": "0.0001%", "max_time": "10 min"}


@contextmanager
def serving():
    server = Server(0)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield Client(server.link)
    finally:
        server.stop()
        thread.join()


class Client:
    def __init__(self, link):
        self.link, self.address, self.token = link, urlsplit(link).netloc, link.partition("token=")[2]

    def connect(self, path, message=None, **headers):
        """A header that is None is left out."""
        headers = {"Authorization": f"Bearer {self.token}"} | {
            name.replace("_", "-"): to for name, to in headers.items()
        }
        connection = HTTPConnection(self.address, timeout=300)
        body = message if isinstance(message, bytes | None) else json.dumps(message)
        method = "GET" if message is None else "POST"
        connection.request(method, path, body, {name: to for name, to in headers.items() if to is not None})
        return connection

    def call(self, path, message=None, **headers):
        connection = self.connect(path, message, **headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def ask(self, path, message):
        return json.loads(self.call(path, message).text)

    def change(self, scenario, typed=(), **inputs):
        """`typed` has the text for some dotted keys. The last of them has the focus."""
        edits = [{"place": place(key), "text": text} for key, text in dict(typed).items()]
        focus = edits[-1]["place"] if edits else []
        reply = self.ask("/change", {"inputs": {"scenario": scenario, **inputs}, "edits": edits, "focus": focus})
        return reply | {"page": Page(reply["regions"])}

    def updates(self, path, message):
        return [json.loads(line) for line in self.call(path, message).text.splitlines()]

    def answer(self, scenario, question="risk", designs=(), **settings):
        """The page as it stands at the end."""
        inputs = {"scenario": scenario, "question": question, "designs": designs, "settings": settings}
        *updates, last = self.updates("/answer", inputs)
        assert last == {"is_done": True}
        return Page({id: html for update in updates for id, html in update["regions"].items()})

    def download(self, page, name):
        [button] = page.having("value", name)
        return self.call("/download", {"answer": button["data-answer"], "name": name}).text

    def open(self, files, **more):
        return self.ask("/open", {"files": packed(files), **more})


def place(key):
    return [int(step) if step.isdigit() else step for step in key.split(".")]


def packed(files):
    contents = {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    return [{"name": name, "content": base64.b64encode(content).decode()} for name, content in contents.items()]


class Page(HTMLParser):
    """Each element of some regions, as its attributes with its "tag" and its "text"."""

    def __init__(self, regions):
        super().__init__()
        self.elements, self._open = [], []
        for id, html in regions.items():
            self.feed(f'<div id="{id}">{html}</div>')

    def handle_starttag(self, tag, attributes):
        self.elements.append({"tag": tag, "text": "", "class": ""} | dict(attributes))
        if tag not in ("input", "img"):
            self._open.append(self.elements[-1])

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, data):
        for element in self._open:
            element["text"] += data

    def having(self, attribute, value=None):
        return [each for each in self.elements if attribute in each and value in (None, each[attribute])]

    def of_class(self, name):
        return [each for each in self.elements if name in each["class"].split()]

    def __getitem__(self, id):
        [element] = self.having("id", id)
        return element

    def text(self, id):
        return " ".join(self[id]["text"].split())

    def messages(self, key):
        return self.text(f"key.{key}:messages")

    @property
    def standing(self):
        return self.having("data-standing")[0]["data-standing"]


def working_threads():
    return [thread for thread in threading.enumerate() if thread.name == "stripesim"]


def eventually(condition):
    """The limit is only so that a failure does not hang the suite."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
