"""Configurations that several tests start from. Each takes further lines for its section."""


def printer(extra: str = "", answer: str = "ack = 17\nbusy = 18\npe = 19\n",
            data: str = "7 8 9 10 11 12 13 16") -> str:
    return (f"[assign]\nLIST = CENTR\n[CENTR]\ninterface = centronics\ndata = {data}\n"
            f"strobe = 4\n{answer}{extra}\n")


def punch(extra: str = "", data: str = "20 21 22 23 24 25 26 27",
          status: str = "stat = 1 2 3\n") -> str:
    return (f"[assign]\nPUNCH = SIFA\n[SIFA]\ninterface = sif1000-out\ndata = {data}\n"
            f"ruf = 5\nend = 6\n{status}{extra}\n")


def reader(extra: str = "", data: str = "20 21 22 23 24 25 26 27",
           status: str = "stat = 1 2 3\n") -> str:
    return (f"[assign]\nREADER = SIFE\n[SIFE]\ninterface = sif1000-in\ndata = {data}\n"
            f"ruf = 5\nend = 6\n{status}{extra}\n")
