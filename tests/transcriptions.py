"""The papers' loops in plain Python, counting as they go, to hold the compiled kernels against."""

from collections import Counter, deque


def spanning_forest(matrix, rows, columns, upper):
    """Figure 3.2. Gives the edges, the counts as each was output, and the counts in all."""
    counts, marked, edges, history = Counter(), set(), [], []
    for root in rows:
        if root in marked:
            continue
        marked.add(root)
        queue = deque([root])
        while queue:
            j = queue.popleft()
            counts["visit"] += 1
            scan = []
            if j in columns and (upper or j not in rows):
                scan += [("column_entry", k) for k in rows if k < j or not upper]
            if j in rows:
                scan += [("row_entry", k) for k in columns if k > j or not upper]
            for operation, k in scan:
                counts[operation] += 1
                if matrix[j][k] and k not in marked:
                    marked.add(k)
                    queue.append(k)
                    edges.append([j, k])
                    counts["forest_edge"] += 1
                    history.append(counts.copy())
    return edges, history, counts


class Sets:
    """Union by weight and find with collapsing."""

    def __init__(self, n, forest=()):
        self.parent, self.weight, self.counts = [None] * n, [1] * n, Counter()
        for above, vertex in forest:
            root = above if self.parent[above] is None else self.parent[above]
            self.parent[vertex] = root
            self.weight[root] += 1

    def find(self, vertex):
        path = []
        while self.parent[vertex] is not None:
            path.append(vertex)
            vertex = self.parent[vertex]
        for each in path:
            self.parent[each] = vertex
        self.counts.update(find=1, find_step=len(path))
        return vertex

    def join(self, u, v):
        a, b = self.find(u), self.find(v)
        if a != b:
            a, b = (b, a) if self.weight[b] > self.weight[a] else (a, b)
            self.parent[b] = a
            self.weight[a] += self.weight[b]
            self.counts["union"] += 1
        return a != b


def named(counts):
    """A kernel's counts, in the form that the transcriptions give."""
    return Counter({operation.name: count for operation, count in counts.items()})
