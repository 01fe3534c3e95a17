from tests.support.system import running_system


def test_shadow_mode_learns_and_demands_and_applies_nothing(tmp_path):
    with running_system(
        tmp_path,
        workers=["bde"],
        SLICEWISE_SITES__DEMO__MODE="shadow",
        SLICEWISE_SLICES__CELL2__SAFE_PRBS="40",
    ) as system:
        system.let_slots_pass(2)
        unlimited, limited = system.history("cell1")[-1], system.history("cell2")[-1]
        assert (unlimited.granted_prbs, limited.granted_prbs) == (90, 40)
        assert system.status("cell2")["demand_prbs"] < 40
        assert system.checkpoint("cell2").slots_learned > 0
        system.terminate("nsm")
        assert system.emulator()["journal"] == []
