"""Many small messages: a token goes round n times."""


async def main(node, n):
    token, ahead, behind = 0, (node.rank + 1) % node.size, (node.rank - 1) % node.size
    for _ in range(n):
        if node.rank:
            token = await node.recv(behind, 0)
        await node.send(token + 1, ahead)
        if not node.rank:
            token = await node.recv(behind, 0)
    return token
