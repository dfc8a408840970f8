"""Finding a Stock Synthesis report among files and folders, whatever its name or encoding."""

import gzip

import pytest
from report_files import invented, points_of, text_of, write

import harvestfront as hf
from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment


def test_the_forecast_report_of_another_run_is_not_believed(tmp_path):
    (write(tmp_path) / "Forecast-report.sso").write_text("#\nBmark_relF\n 0.1 0.9\n")
    assert points_of(tmp_path)[1] == pytest.approx(invented().msy[2], rel=1e-3)


def test_a_file_gzipped_or_renamed_is_the_same(tmp_path):
    (tmp_path / "base_Report.sso.gz").write_bytes(
        gzip.compress(text_of().replace("\n", "\r\n").encode())
    )
    (tmp_path / "base_Forecast-report.sso").write_text(invented().forecast_report())
    (tmp_path / "CompReport.sso").write_text("#V3.30")
    for path in (tmp_path, tmp_path / "base_Report.sso.gz"):
        assert len(read_assessment(path).paths) == 2
        assert points_of(path)[1] == pytest.approx(invented().msy[2], rel=1e-3)
    with pytest.raises(InputError, match=r"not the main report.*Give base_Report"):
        read_assessment(tmp_path / "CompReport.sso")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Cumberland_Report.sso", "ascii"),
        ("no_forecast_Report.sso", "ascii"),
        ("Report.sso.txt", "utf-8-sig"),
        ("final run", "utf-16-be"),
        ("Report.sso", "utf-16"),
        ("runs/2024/base/Report.sso", "ascii"),
    ],
)
def test_a_report_is_known_by_its_content(tmp_path, name, encoding):
    path = tmp_path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text_of(), encoding)
    (path.parent / "Forecast-report.sso").write_text(invented().forecast_report(), encoding)
    (path.parent / "CompReport.sso").write_text("#V3.30.16\nComposition_Database\n")
    for given_path in (path, tmp_path):
        assessment = read_assessment(given_path)
        assert [one.name for one in assessment.paths] == [path.name, "Forecast-report.sso"]
        assert assessment.reference_points["msy"] == pytest.approx(invented().msy[2], rel=1e-5)


def test_a_folder_of_several_runs_names_them(tmp_path):
    for name in ("base", "high_M"):
        (tmp_path / name).mkdir()
        write(tmp_path / name)
    with pytest.raises(InputError, match=r"2 folders.*\(base, high_M\)"):
        read_assessment(tmp_path)


def test_a_report_below_tables_is_read_only_if_they_hold_no_results(tmp_path):
    for name in ("data", "model"):
        (tmp_path / name).mkdir()
    write(tmp_path / "model")
    (tmp_path / "data" / "catage.csv").write_text("year,1,2\n2001,5,6\n")
    assert "msy" in read_assessment(tmp_path).reference_points
    (tmp_path / "data" / "fatage.csv").write_text("year,1,2\n2001,0.1,0.2\n")
    assert read_assessment(tmp_path).tables.keys() == {"catch_numbers", "fishing_mortality"}


def test_a_file_name_that_is_not_utf_8_gives_a_study_that_loads(cli, tmp_path):
    path = tmp_path / "\udce9t\udce9.sso"  # as Python names the Latin-1 bytes
    try:
        path.write_text(text_of())
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only UTF-8 names")
    assert cli("new", "x", "--data", path).code == 0
    assert any("\xe9t\xe9.sso" in str(note) for note in hf.load_study(tmp_path / "x").notes)
