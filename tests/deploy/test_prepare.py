import stat

import pytest

from deploy.compose.prepare import main


@pytest.fixture
def folders(tmp_path):
    made = [tmp_path / name for name in ("lab", "config", "secrets", "grafana")]
    for folder in made:
        folder.mkdir()
    (made[0] / "slicewise.yaml").write_text("sites: {lab: {}}")
    return made


def test_secrets_differ_from_each_other_and_outlast_a_restart(folders):
    *_, shared, grafana = folders
    paths = (shared / "api-token", shared / "redis-password", grafana / "admin-password")
    main(*folders)
    first = [path.read_text() for path in paths]
    main(*folders)

    assert [path.read_text() for path in paths] == first
    assert len(set(first)) == len(paths)


def test_private_key_is_copied_for_the_services_and_goes_when_the_lab_drops_it(folders):
    lab, config, *_ = folders
    (lab / "id_ed25519").touch(0o600)
    main(*folders)
    assert (config / "id_ed25519").stat().st_mode & stat.S_IROTH
    assert stat.S_IMODE((lab / "id_ed25519").stat().st_mode) == 0o600

    (lab / "id_ed25519").unlink()
    main(*folders)
    assert [path.name for path in config.iterdir()] == ["slicewise.yaml"]


def test_logs_and_subfolders_of_the_lab_are_not_copied(folders):
    lab, config, *_ = folders
    (lab / "enb0.log").write_bytes(bytes(5 << 20))
    (lab / "results").mkdir()
    main(*folders)
    assert [path.name for path in config.iterdir()] == ["slicewise.yaml"]


def test_folder_without_a_configuration_is_refused_and_the_last_one_kept(folders):
    lab, config, *_ = folders
    main(*folders)
    (lab / "slicewise.yaml").unlink()

    with pytest.raises(SystemExit, match=r"holds no slicewise\.yaml"):
        main(*folders)
    assert (config / "slicewise.yaml").exists()
