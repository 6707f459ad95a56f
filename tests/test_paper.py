from bench.paper import runs
from bench.paper.__main__ import main


def test_the_papers_experiments_resume_after_a_torn_line(tmp_path, monkeypatch):
    chosen = [
        case for case in runs.cases() if case.p == 0.02 and case.method in ("exact", "abfw", "gallager-a")
    ]
    monkeypatch.setattr(runs, "cases", lambda: chosen)
    command = ["--frames", "1", "--longest", "1200", "--effort", "0.05", "--results", str(tmp_path)]
    main(command)
    store = tmp_path / "paper.jsonl"
    whole = store.read_text()
    store.write_text(whole[:-20])
    main(command)
    assert (
        store.read_text().startswith(whole[:-20]) and store.read_text().count("\n") == whole.count("\n") + 1
    )
    assert "(23.9)" in (tmp_path / "paper.md").read_text() and (tmp_path / "accumulation.png").exists()
