from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from emg_acquisition.formats import write_csv
from support.signals import simulated, simulated_file


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data + " "


def test_a_joint_report_is_one_offline_page(emg, tmp_path, models):
    assert (
        emg("evaluate", models("knee"), simulated_file(tmp_path, "knee", 5, 3), "--report", tmp_path / "r.html")[0] == 0
    )
    page = Page(tmp_path / "r.html")
    assert "svg" in page.tags and not {"src", "href"} & page.attributes
    assert all(word in page.text for word in ("RMSE", "Pearson r", "Lag"))


def test_a_label_stays_text_in_the_report_and_in_decisions(emg, tmp_path):
    recording, label = simulated("wrist", 12), '=1+1<script>alert("x")</script>'
    labels = np.where(recording.targets["label"] == "flexion", label, recording.targets["label"])
    write_csv(replace(recording, targets={"label": labels}), tmp_path / "r.csv")
    model = tmp_path / "m.emg"
    assert emg("train", "wrist", tmp_path / "r.csv", "-o", model, "--decoder", "lda")[0] == 0
    assert label in emg("evaluate", model, tmp_path / "r.csv", "--report", tmp_path / "r.html")[1]
    page = Page(tmp_path / "r.html")
    assert "script" not in page.tags
    assert all(word in page.text for word in (label, "Confusion", "AUC", "Rejections", "False activations", "Onset"))
    emg("decode", model, tmp_path / "r.csv", "-o", tmp_path / "d.csv")
    assert "'=1+1" in (tmp_path / "d.csv").read_text()
