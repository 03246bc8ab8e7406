"""The kinds of node and the media of spans, as the integers that `node_kind` and `span_medium` hold."""

TIP = 0  # a free end: the current vanishes
JOINT = 1  # two or more spans meet: the currents sum to zero
GROUND_CONTACT = 2  # wires end on the ground, which takes their current
CROSSING = 3  # a joint in the surface, from which a wire goes into the soil

AIR = 0
SOIL = 1
