from carp.run.addresses import whole, without_secrets


def test_the_job_gets_back_what_the_settings_hide(monkeypatch):
    monkeypatch.setenv("CARP_ADDRESSES", "{}")

    def hidden(*logs):
        return without_secrets({"geyser": {"logs": logs}})["geyser"]["logs"]

    given = ["https://ann:one@host/log?id=1", "https://ann:one@host/log?id=2", "https://h/a", "a#b"]
    shown = hidden(*given)
    assert shown[0].startswith("https://host/log#") and shown[2:] == given[2:]
    assert hidden(*shown) == shown
    assert [whole(log) for log in shown] == given
    assert hidden("https://ann:two@host/log?id=1") == shown[:1], "a new password reruns nothing"
