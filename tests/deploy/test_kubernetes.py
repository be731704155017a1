"""No Kubernetes runs here. The manifests are checked against its schemas, and their commands are run."""

import kubernetes_validate
import pytest
import yaml

from monitor.config.load import load
from monitor.config.shard import Shard
from monitor.store.results import Store
from monitor.version import __version__
from tests.support.plants import cli
from tests.support.servers import ROOT

FOLDER = ROOT / "deploy/kubernetes"
MANIFESTS = {each["kind"]: each for path in FOLDER.glob("*.yaml") for each in yaml.safe_load_all(path.read_text())}


def container(kind):
    (only,) = MANIFESTS[kind]["spec"]["template"]["spec"]["containers"]
    assert only["image"].endswith(f":{__version__}")
    return only


@pytest.mark.parametrize("kind", ["Service", "StatefulSet", "PersistentVolumeClaim", "Job"])
def test_the_schema_accepts_each_manifest_and_would_notice_a_misspelt_key(kind):
    manifest = MANIFESTS[kind]
    kubernetes_validate.validate(manifest, "1.33", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(manifest | {"spec": manifest["spec"] | {"replica": 1}}, "1.33", strict=True)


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
