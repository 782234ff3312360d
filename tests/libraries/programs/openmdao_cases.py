import openmdao.api as om
from openmdao.utils.concurrent_utils import concurrent_eval
from openmdao.utils.mpi import MPI

problem = om.Problem(comm=MPI.COMM_SELF, reports=False)  # a model on several ranks needs PETSc
problem.model.add_subsystem("f", om.ExecComp("z = (x - 1)**2 + y"), promotes=["*"])
problem.setup()


def evaluate(x):
    problem.set_val("x", x)
    problem.run_model()
    return problem.get_val("z").item()


found = concurrent_eval(evaluate, [((x,), None) for x in range(6)], MPI.COMM_WORLD, allgather=True)
print("=", MPI.COMM_WORLD.rank, found)
