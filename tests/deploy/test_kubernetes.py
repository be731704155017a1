"""The manifests are applied to a real API server, which runs no pod. Their commands are run here."""

import re
from types import SimpleNamespace

import yaml

from monitor.config.load import load
from monitor.config.shard import Shard
from monitor.store.results import Store
from monitor.version import __version__
from monitor.web.app import serving
from tests.support.kubernetes import api_server
from tests.support.plants import cli
from tests.support.servers import HOST, ROOT, free_port
from tests.support.web import request

FOLDER = ROOT / "deploy/kubernetes"
MANIFESTS = {each["kind"]: each for path in FOLDER.glob("*.yaml") for each in yaml.safe_load_all(path.read_text())}


def container(kind):
    (only,) = MANIFESTS[kind]["spec"]["template"]["spec"]["containers"]
    assert only["image"].endswith(f":{__version__}")
    return only


def test_a_real_api_server_admits_the_manifests_as_restricted_refuses_spoilt_ones_and_takes_a_second_reshard(tmp_path):
    monitor, reshard = ((FOLDER / name).read_text() for name in ("monitor.yaml", "reshard.yaml"))
    with api_server(tmp_path) as kubectl:

        def refusal(text, *flags):
            done = kubectl(
                "-n", "plant", "apply", "--warnings-as-errors", "--validate=strict", *flags, "-f-", text=text
            )
            return done.stderr if done.returncode else ""

        level = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        assert not refusal(
            yaml.dump({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": "plant", "labels": level}})
        )
        assert not refusal(f"{monitor}---\n{reshard}")
        spoilt = monitor.replace("allowPrivilegeEscalation: false", "allowPrivilegeEscalation: true")
        assert 'violate PodSecurity "restricted' in refusal(spoilt, "--dry-run=server")
        assert "unknown field" in refusal(monitor.replace("serviceName", "servicename"), "--dry-run=server")

        # The level is enforced on pods only, and no controller is here to make them.
        template = MANIFESTS["Job"]["spec"]["template"]["spec"]
        pod = yaml.dump({"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "reshard"}, "spec": template})
        assert "forbidden" in refusal(pod.replace("runAsNonRoot: true", "runAsNonRoot: false"))
        assert not refusal(pod)

        second = reshard.replace("--shards=4", "--shards=2")
        assert "immutable" in refusal(second)
        (removal,) = re.findall(
            "^kubectl (delete job .*)", (ROOT / "docs/set-up/fleets.md").read_text("utf-8"), re.MULTILINE
        )
        assert kubectl("-n", "plant", *removal.split()).returncode == 0
        assert not refusal(second)
        assert "ttlSecondsAfterFinished: 3600" in kubectl("-n", "plant", "get", "job", "-o=yaml").stdout


def test_a_shards_page_answers_at_its_pods_name_and_at_no_other():
    settings = load(FOLDER / "monitor.toml", offline=True).web.model_copy(update={"listen": f"{HOST}:{free_port()}"})
    service = MANIFESTS["StatefulSet"]["spec"]["serviceName"]
    pod = f"{MANIFESTS['StatefulSet']['metadata']['name']}-12.{service}"
    statuses = {f"{pod}:8080": 200, f"{pod}.plant.svc.cluster.local": 200, f"{pod}.other.example": 400, f"a.{pod}": 400}
    with serving(SimpleNamespace(current=lambda: True), settings):
        assert {host: request(settings.port, "/healthz", host=host).status for host in statuses} == statuses


def test_the_pods_between_them_have_each_boiler_once_and_keep_their_stores_on_their_volumes():
    monitor, ids = container("StatefulSet"), []
    mounts = {each["name"]: each["mountPath"] for each in monitor["volumeMounts"]}
    assert monitor["args"][:3] == ["run", f"{mounts['config']}/monitor.toml", "--shard"]
    for pod in range(MANIFESTS["StatefulSet"]["spec"]["replicas"]):
        shard = Shard.parse(monitor["args"][3].replace("$(SHARD)", str(pod)))
        plant = load(FOLDER / "monitor.toml", offline=True, shard=shard)
        assert (plant.store.path.parent.as_posix(), plant.web.port) == (
            mounts["store"],
            monitor["ports"][0]["containerPort"],
        )
        ids += plant.boilers
    assert sorted(ids) == [f"b{n:04}" for n in range(1, 3001)]


def test_the_jobs_command_makes_the_new_shards_store(tmp_path):
    arguments = [each.replace("/stores", str(tmp_path)) for each in container("Job")["args"]]
    with Store(tmp_path / "0/boiler-monitor.db"):
        pass
    assert len(cli(*arguments).stdout.splitlines()) == 4
    assert (tmp_path / "3/boiler-monitor.db").exists()
