"""Particles, each a dict, that move round a ring of ranks."""

from timing import comm, left, right, time_steps

particles = [{"name": f"p{i}", "place": [i * 0.5, 0.0], "speed": (1.0, i)} for i in range(200)]


def step(_):
    for each in particles:
        each["place"][0] += each["speed"][0]
    particles[:] = comm.sendrecv(particles, right, source=left)
    comm.Barrier()


time_steps(step)
