from tests.app.datasets import add, run
from tests.preprocessing.artefacts import cap


def test_a_network_is_shown_with_the_name_of_its_index(root, out):
    add(root, cap(20))
    assert run(root, out, flags="--measures connectivity") == 0
    assert "The wPLI between each pair of channels" in (out / "sub-01.html").read_text()
