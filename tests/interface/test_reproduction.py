import dataclasses
import re
from types import SimpleNamespace

import pandas as pd
import pytest

import stbc
from stbc._reproduction import angles, claims, distance, figures


def one_angle(baseline):
    if baseline is None:
        return None
    return dataclasses.replace(baseline, angles=dict(list(baseline.angles.items())[:1]))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_the_report_is_whole_and_resumes(tmp_path, monkeypatch):
    def brief(experiment):
        """The same figures, from the cheapest points of each curve."""
        shift = {"count": 6, "importance": -12, "stratified": 0}[experiment.method]
        panels = []
        for p in experiment.panels:
            if p.codes == ("perfect6",) or (
                p.codes == ("perfect4",) and p.constellation != "64qam"
            ):
                continue
            if shift:
                first, last = p.last + shift, p.last + p.step + shift
            else:
                first = last = p.first + 3 * p.step
            panels.append(dataclasses.replace(p, first=first, last=last))
        panels = panels or [dataclasses.replace(experiment.panels[1], first=9, last=9)]
        panels = [dataclasses.replace(p, baseline=one_angle(p.baseline)) for p in panels]
        return dataclasses.replace(experiment, panels=tuple(panels))

    monkeypatch.setattr(distance, "DAMEN", one_angle(angles.DAMEN))
    monkeypatch.setattr(figures, "EXPERIMENTS", tuple(map(brief, figures.EXPERIMENTS)))
    monkeypatch.setattr(figures, "DEEPEST_RATE", 0)
    monkeypatch.setattr(distance, "SIZES", (4,))
    monkeypatch.setattr(distance, "DEPTHS", dict(figures.DEPTHS))
    quicker = figures.DEPTHS["quick"]._replace(trials=3e-4, stratified_rate=0)
    monkeypatch.setitem(figures.DEPTHS, "quick", quicker)
    page = stbc.reproduce(tmp_path, depth="quick").read_text()
    assert len(list(tmp_path.glob("*.pdf"))) == page.count("<img") == 9
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert "TAST parameters used here may differ" in page
    values = pd.read_csv(tmp_path / "values.csv").set_index("item")
    assert values.verdict["3×3: the matrix R"] == "erratum"
    assert values.computed["3×3: Gram matrix after the change of basis"] == "diagonal 7, 63, 42"
    assert (
        values.verdict["6×6: the matrix R"]
        == values.verdict["4×4: minimum determinant"]
        == "agrees"
    )
    assert values.verdict.value_counts()["erratum"] == 14
    verdicts = pd.read_csv(tmp_path / "claims.csv")
    assert list(verdicts.verdict[verdicts.claim.str.contains("slope")]) == ["holds"] * 2
    assert set(verdicts.verdict[verdicts.claim.str.contains("TAST")]) == {"not resolved"}
    about_baselines = verdicts.angles[verdicts.claim.str.contains("TAST|Damen|best 2×2|worst")]
    assert about_baselines.str.contains("depends on the baseline's angle.* was the best of").all()
    assert "π/12 was the best of π/12, and gives tast3" in page
    assert list(verdicts.verdict[verdicts.claim.str.contains("than vblast-2")]) == ["holds"]
    statuses = []
    for experiment in figures.EXPERIMENTS:
        figures.run(experiment, tmp_path, "quick", 1, lambda result: statuses.append(result.status))
    assert "partial" not in statuses


@pytest.mark.slow
def test_the_best_angle_gets_its_curve_from_other_trials_and_continues_a_stored_one(tmp_path):
    baseline = dataclasses.replace(angles.DAMEN, angles={"0": 0.0, "0.5": 0.5})
    panel = figures.Panel(("golden",), "4qam", 6, 4, 10, 2000, 1e7, baseline=baseline)
    path = tmp_path / "mine.csv"
    stored = stbc.simulate("damen-4", "4qam", ebn0_db=[6, 10], max_errors=300, out=path)
    outcome = figures.run(figures.Experiment("mine", "", (panel,)), tmp_path, "quick", 1, None)
    choice = outcome.choices["4qam"]
    assert str(choice) == "damen with 4qam at 10 dB: 0.5 was the best of 0, 0.5, and gives damen-4"
    assert {r.seed for r in choice.tried.values()}.isdisjoint(r.seed for r in outcome.results)
    assert list(outcome.results.select(code="damen-4").trials) == list(stored.trials)
    assert len(stbc.load_results(path)) == 4


@pytest.mark.parametrize("baseline", [angles.DAMEN, angles.TAST3, angles.TAST4])
def test_a_baseline_has_a_catalogue_name_only_for_that_very_code(baseline):
    for angle, name in baseline.catalogued.items():
        assert (baseline.code(angle).dispersion == stbc.code(name).dispersion).all()


def test_a_lower_bound_does_not_make_an_angle_the_best():
    bound = SimpleNamespace(is_lower_bound=True, cer=float("nan"), cer_low=1e-12)
    worse, better = (SimpleNamespace(is_lower_bound=False, cer=cer) for cer in (2e-9, 1e-9))
    assert angles.Choice(angles.TAST3, {"a": bound, "b": worse, "c": better}).best == "c"
    assert angles.Choice(angles.TAST3, {"a": bound}).best == "a"


@pytest.mark.slow
def test_a_lower_bound_counts_only_where_it_decides():
    panel = stbc.simulate(
        ["golden", "golden-17"], "4qam", 70, method="stratified", max_trials=50_000
    )
    assert panel[1].is_lower_bound
    assert claims.better("", panel, [("golden", "golden-17")]).verdict == claims.HOLDS
    assert claims.better("", panel, [("golden-17", "golden-17")]).verdict == claims.OPEN


@pytest.mark.slow
def test_verdicts_follow_the_counts():
    panel = stbc.simulate(
        ["golden", "perfect2", "alamouti"], "4qam", ebn0_db=[0, 2, 4, 6, 8], max_errors=3000
    )
    assert claims.better("", panel, [("alamouti", "golden")]).verdict == claims.HOLDS
    assert (
        claims.better("", panel, [("alamouti", "golden"), ("golden", "alamouti")]).verdict
        == claims.FAILS
    )
    assert claims.better("", panel, [("golden", "perfect2")]).verdict == claims.OPEN
    assert claims.close("", panel, "golden", "perfect2", 0.03).verdict == claims.HOLDS
    assert claims.close("", panel, "golden", "alamouti", 0.014).verdict == claims.FAILS
    assert claims.close("", panel, "golden", "perfect2", 1e-9).verdict == claims.OPEN


@pytest.mark.slow
def test_the_lead_over_damens_code_grows_at_very_low_rates(tmp_path):
    deep = figures.EXPERIMENTS[-1]
    panels = [dataclasses.replace(p, codes=("golden",), first=p.first + 16) for p in deep.panels]
    outcome = figures.run(dataclasses.replace(deep, panels=panels), tmp_path, "quick", 1, None)
    assert claims.deep_lead(outcome).verdict == claims.HOLDS


def test_the_central_claim_follows_the_distances():
    def verdicts(golden, damen):
        distances = [
            distance.Distance(code, points, 1e-5, db, db - 0.05, db + 0.05)
            for code, own in zip(distance.CODES, (golden, damen, (9, 9)), strict=True)
            for points, db in zip((4, 256), own, strict=True)
        ]
        return [claim.verdict for claim in claims.central(distances, [])]

    assert verdicts((1, 1), (2, 3)) == [claims.HOLDS] * 4
    assert verdicts((1, 2), (2, 2)) == [claims.FAILS, claims.OPEN, claims.HOLDS, claims.FAILS]
