"""The three-population networks of Yang 2012, Appendix B."""

from dataclasses import replace

import numpy as np

from dcmcore.models.wendling.equations import WendlingNetwork

# (A, B, G, g) of populations 2 and 3, and K by (source, target). Models 1 to 4 are the thesis's
# four scenarios at K = 1500; 5 and 6 are its weaker versions of the first, and 7 of the second.
_APPENDIX_B = {
    1: ((3.5, 3.5, 84, 250), (3.5, 3.485, 70.5, 250), {(1, 2): 1500, (2, 3): 1500}),
    2: ((3.5, 3.5, 84, 250), (3.5, 1.3, 65, 250), {(1, 2): 1500, (1, 3): 1500, (2, 3): 1500}),
    3: ((3, 1, 65, 255), (3.55, 1, 32.5, 225), {(1, 2): 1500, (2, 3): 1500, (3, 2): 1500}),
    4: (
        (3, 1, 66.5, 225),
        (3.55, 1, 57.3, 225),
        {(1, 2): 1500, (1, 3): 1500, (2, 3): 1500, (3, 2): 1500},
    ),
    5: ((3.5, 3.5, 62, 250), (3.5, 3.485, 52.5, 250), {(1, 2): 1000, (2, 3): 1000}),
    6: ((3.5, 3.5, 42.5, 250), (3.5, 3.485, 38, 250), {(1, 2): 500, (2, 3): 500}),
    7: ((3.5, 3.5, 84.4, 250), (3.5, 1.3, 40.5, 250), {(1, 2): 1500, (1, 3): 750, (2, 3): 750}),
}


def appendix_network(model: int, *, filtered_links: bool = True) -> WendlingNetwork:
    second, third, links = _APPENDIX_B[model]
    coupling = np.zeros((3, 3))
    for (source, target), strength in links.items():
        coupling[source - 1, target - 1] = strength
    columns = np.array([(5, 3, 20, 250), second, third]).T
    network = WendlingNetwork.of(coupling, **dict(zip("ABGg", columns, strict=True)))
    return replace(network, filtered_links=filtered_links)
