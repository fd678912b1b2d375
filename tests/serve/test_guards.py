"""Each guard refuses, on a server of the test's own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys

import pytest
from serving import ENDLESS, Client, Page, eventually, packed

from stripesim.cli import main
from stripesim.scenario.shipped import shipped_text
from stripesim.serve import limits

NAS = shipped_text("home-nas")
WORK = {
    "/change": {"inputs": {"scenario": NAS}},
    "/answer": {"scenario": NAS, "settings": {"precision": "30%"}},
    "/open": {"shipped": "home-nas"},
    "/fit": {"flags": {"drives": "100", "time": "1 y", "failures": "2"}},
    "/download": {"answer": "none", "name": "report.html"},
}


@pytest.mark.parametrize("path", WORK)
def test_work_needs_the_token(server, path, runs):
    for header in (None, "", "Bearer ", f"Bearer {server.token[:-1]}", f"Bearer {server.token}x", "Bearer é"):
        assert server.call(f"{path}?token={server.token}", WORK[path], Authorization=header).status == 401
    assert server.call(path).status == 405
    assert not runs
    assert server.call(path, WORK[path]).status == (422 if path == "/download" else 200)


def test_the_page_itself_does_not_give_the_token_away(server):
    page = server.call("/", Authorization=None)
    assert page.status == 200
    assert server.token not in page.text


@pytest.mark.parametrize("path", ["/", "/open"])
def test_only_its_own_host_and_origin_are_answered(server, path):
    port = server.address.rpartition(":")[2]
    for host in (f"example.test:{port}", f"127.0.0.1.example.test:{port}", "127.0.0.1", "127.0.0.1:1", ""):
        assert server.call(path, WORK.get(path), Host=host).status == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1", f"https://{server.address}", ""):
        assert server.call(path, WORK.get(path), Origin=origin).status == 403
    for host in (server.address, f"localhost:{port}"):
        assert server.call(path, WORK.get(path), Host=host, Origin=f"http://{host}").status == 200


def test_every_reply_has_the_policy_and_lets_no_other_site_in(server):
    replies = [server.call("/"), server.call("/nothing"), server.call("/", Host="x"), server.call("/open", b"{")]
    for reply in (*replies, server.call("/answer", WORK["/answer"])):
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
        assert "Access-Control-Allow-Origin" not in reply.headers


def test_no_address_leads_to_a_file(server):
    assert server.call("/main.js").status == 200
    for path in ("/../app.py", "/%2e%2e/app.py", "/static/main.js", "/templates/page.html"):
        assert server.call(path).status == 404


@pytest.fixture
def secret(tmp_path):
    (path := tmp_path / "hours.txt").write_text("hours\n777\n888\n")
    return path


def naming(path):
    """Inputs that name a file in each of the ways that there are."""
    law = f'{{ dist = "empirical", file = {json.dumps(str(path))} }}'
    timed = NAS.replace('write_speed = "100 MB/s"', 'time = "1 day"')
    return [
        {"scenario": timed.replace('time = "1 day"', f"time = {law}")},
        {"scenario": f'{timed}\n[[part]]\nname = "a"\nrebuild.time = {law}\n'},
        {"scenario": f'{timed}\n[uncertain]\n"rebuild.time" = ["1 day", {law}]\n'},
        {"scenario": timed, "question": "sweep", "settings": {"vary": "rebuild.time", "values": f"1 day, {law}"}},
        {"scenario": timed, "question": "compare", "designs": [timed.replace('time = "1 day"', f"time = {law}")]},
    ]


def test_a_path_is_never_read_nor_even_looked_for(server, secret, runs):
    def replies():
        found = [server.call("/change", {"inputs": inputs}).text for inputs in naming(secret)]
        return found + [server.call("/answer", inputs).text for inputs in naming(secret)]

    with_the_file = replies()
    assert all("reads no file" in reply for reply in with_the_file)
    secret.unlink()
    assert replies() == with_the_file
    secret.mkdir()
    assert replies() == with_the_file
    assert not runs


def test_no_name_is_taken_for_a_path(server, secret, tmp_path):
    (scenario := tmp_path / "nas.toml").write_text(NAS)
    assert "error" in server.ask("/open", {"shipped": str(tmp_path / "nas")})
    assert "error" in server.open({str(scenario): ""})
    assert not server.change(str(scenario))["has_work"]
    assert "777" not in server.open({"a.toml": naming(secret)[0]["scenario"]})["scenario"]
    assert "777" not in server.call("/fit", {"files": packed({str(secret): ""})}).text
    answer = server.answer(NAS, precision="30%").having("data-answer")[0]["data-answer"]
    assert server.call("/download", {"answer": answer, "name": str(scenario)}).status == 422


def test_a_run_takes_no_checkpoint_and_no_scheduler(server, tmp_path, runs):
    server.answer(NAS, precision="29%", checkpoint=str(tmp_path / "kept.json"), scheduler="none", engine="simpy")
    assert [(run.options.checkpoint, run.options.scheduler, run.options.engine) for run in runs] == [
        (None, None, "numba")
    ]
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text(server):
    markup = """"'><img src=x onerror=alert(1)><script>"""
    scenario = f'{NAS}\n[[part]]\nname = {json.dumps(markup)}\n[[part]]\nname = "b"\n'
    scenario = server.change(scenario, {"name": markup, "notes": json.dumps([markup])})["scenario"]
    answer = server.answer(scenario, precision="30%")
    pages = [
        answer,
        Page({"report": server.download(answer, "report.html").partition("<main>")[2].partition("</main>")[0]}),
        server.change(scenario, {"disk.afr": markup}, settings={"seed": markup})["page"],
        server.change(scenario, question="sweep", settings={"vary": markup, "values": markup})["page"],
        server.change(NAS, question="compare", designs=[scenario])["page"],
        server.change(f"{json.dumps(markup)} = 1")["page"],
    ]
    for page in pages:
        assert not page.having("onerror") and not page.having("tag", "script")
        assert any("<img" in element["text"] for element in page.elements)


def test_an_upload_over_the_limit_is_refused_before_it_is_sent(server):
    for path, most in (
        ("/open", limits.UPLOAD_BODY_BYTES),
        ("/fit", limits.UPLOAD_BODY_BYTES),
        ("/answer", limits.BODY_BYTES),
    ):
        reply = server.call(path, b"", Content_Length=str(most + 1))
        assert reply.status == 413 and "limit" in reply.text


def test_a_body_that_states_no_length_is_cut_off_too(server):
    size = limits.BODY_BYTES + 1
    reply = server.call("/change", b"%x\r\n%s\r\n" % (size, b" " * size), Transfer_Encoding="chunked")
    assert reply.status == 413


@pytest.mark.parametrize(
    "inputs",
    [
        {"scenario": NAS + "#" * limits.SCENARIO_CHARACTERS},
        {"settings": {"max_time": f"{limits.SECONDS + 1}"}},
        {"question": "sweep", "settings": {"vary": "layout.groups", "values": f"0..{limits.SWEEP_POINTS}"}},
    ],
)
def test_too_much_work_is_refused_with_the_limit(server, inputs, runs):
    [refusal] = server.updates("/answer", {"scenario": NAS} | inputs)
    assert "limit" in refusal["error"]
    assert not runs


def test_an_answer_ends_at_the_limit_and_says_that_it_is_unfinished(server, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", 2)
    page = server.answer(NAS, "sweep", vary="layout.groups", values="1..40", precision="0.0001%", max_time="2 s")
    assert page.standing != "final"
    assert "Unfinished" in page.text("figures")


def test_hanging_up_ends_a_run_and_only_so_many_go_at_once(server, runs):
    connections = []
    for count in range(1, limits.RUNS_AT_ONCE + 2):
        connections.append(server.connect("/answer", {"scenario": NAS, "settings": ENDLESS}))
        eventually(lambda count=count: len(runs) == min(count, limits.RUNS_AT_ONCE))
    waiting = connections[-1].getresponse()
    assert b"Waiting" in waiting.readline()
    assert not any(run.is_cancelled for run in runs)
    connections[0].close()
    eventually(lambda: len(runs) > limits.RUNS_AT_ONCE)
    assert [run.is_cancelled for run in runs] == [True] + [False] * limits.RUNS_AT_ONCE
    for each in (waiting, *connections):
        each.close()
    eventually(lambda: all(run.is_cancelled and run.fraction == 1 for run in runs))


def test_the_command_prints_only_its_link_opens_it_and_ends_at_ctrl_c(tmp_path):
    browser = f"{sys.executable} -c \"import sys; open('opened', 'w').write(sys.argv[1])\" %s"
    line, pipes = (
        [sys.executable, "-m", "stripesim", "serve", "--port", "0"],
        {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE},
    )
    with subprocess.Popen(line, cwd=tmp_path, env=os.environ | {"BROWSER": browser}, text=True, **pipes) as process:
        try:
            link = process.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", link)
            eventually(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text() == link)
            running = Client(link).connect("/answer", {"scenario": NAS, "settings": ENDLESS}).getresponse()
            assert running.readline()
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, out) == (0, "")
    assert len(err.splitlines()) == 1


def test_a_port_in_use_is_an_error_that_names_the_way_out(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "--port 0" in capsys.readouterr().err


def test_other_commands_load_none_of_the_server():
    code = "import sys; from stripesim.cli import main; main(['examples']); print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr.split()
    assert "stripesim.cli.serve" in loaded
    assert not {"starlette", "uvicorn", "tomlkit", "webbrowser", "stripesim.serve"} & set(loaded)
