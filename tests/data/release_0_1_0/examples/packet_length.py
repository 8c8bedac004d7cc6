"""The throughput of stop-and-wait retransmission over a link with independent bit errors."""

from nstar import Model

model = Model("packet_length", "How many payload bits to put in a packet.")
p = model.probability("bit_error_prob", "A bit is wrong.", typical=(1e-9, 1e-2), allow_one=False)
h = model.number("header_bits", "Header and checksum.", typical=(16, 512))
n = model.count("n", "Payload bits.", typical=(1, 100_000))

delivered = model.let("delivered", (1 - p) ** (n + h), "A packet arrives whole.")
efficiency = n / (n + h) * delivered

model.measure("loss_prob", 1 - delivered, "The chance that a packet must be sent again.")
model.measure("efficiency", efficiency, "Payload bits delivered for each bit sent.")
model.maximize("best_length", efficiency, over=n, doc="The most efficient payload.", unimodal=True)
