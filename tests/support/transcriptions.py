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


def hopcroft_tarjan(matrix, rows, tree):
    """The depth-first search of the edges of `tree` and of some rows of the upper triangle.

    If `rows` is None, it searches the whole matrix. Gives the blocks as sets of edges, and counts.
    """
    n = len(matrix)
    counts, number, stack, blocks = Counter(init_vertex=n), {}, [], []

    def neighbours(v):
        yield from (u if w == v else w for u, w in tree if v in (u, w))
        scan = [("row_entry", w) for w in range(n)]
        if rows is not None:
            scan = [("column_entry", u) for u in rows if u < v] + scan[v + 1 :] * (v in rows)
        for operation, w in scan:
            counts.update({operation: 1, "triangle_index": rows is not None})
            if matrix[v][w]:
                yield w

    def search(v):
        low = number[v] = len(number)
        counts["dfs_vertex"] += 1
        for w in neighbours(v):
            counts["dfs_edge"] += 1
            if w in number:
                stack.extend([frozenset((v, w))] * (number[w] < number[v]))
                low = min(low, number[w])
                continue
            depth = len(stack)
            stack.append(frozenset((v, w)))
            below = search(w)
            low = min(low, below)
            if below >= number[v]:
                blocks.append(frozenset(stack[depth:]))
                del stack[depth:]
        return low

    for root in range(n):
        if root not in number:
            search(root)
    return set(blocks), counts


def tarjan_vishkin(matrix, rows, number, parent, descendants):
    """Steps 2a and 3-4a of Figure 2 on some rows of the upper triangle: the counts of each."""
    n = len(matrix)

    def edges_of(some_rows, counts):
        for u in some_rows:
            for w in range(u + 1, n):
                counts.update(row_entry=1, triangle_index=1)
                if matrix[u][w]:
                    yield sorted((number[u], number[w]))

    def low_and_high(some_rows):
        counts, low, high = Counter(init_vertex=n), list(range(n)), list(range(n))
        for v, w in edges_of(some_rows, counts):
            if parent[w] != v:
                counts["low_high_edge"] += 1
                low[w], high[v] = min(low[w], v), max(high[v], w)
            else:
                counts["classify_edge"] += 1
        for w in reversed(range(n)):
            if (v := parent[w]) >= 0:
                counts["low_high_vertex"] += 1
                low[v], high[v] = min(low[v], low[w]), max(high[v], high[w])
        return low, high, counts

    low, high, _ = low_and_high(range(n))
    sets = Sets(n)
    sets.counts["init_vertex"] = n
    for v, w in edges_of(rows, sets.counts):
        sets.counts["classify_edge"] += 1
        if parent[w] != v:
            if v + descendants[v] <= w:
                sets.join(v, w)
        elif parent[v] >= 0 and (low[w] < v or high[w] >= v + descendants[v]):
            sets.join(v, w)
    return low_and_high(rows)[2], sets.counts
