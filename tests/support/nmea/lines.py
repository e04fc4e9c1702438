"""Single NMEA sentences with usual values, for tests that change one thing."""

from wire import sentence


def rmc(time="120000", date="150624", status="A", talker="GP", lat="1030.0000", mode="A"):
    return sentence(f"{talker}RMC,{time},{status},{lat},N,02015.0000,E,10.0,90.0,{date},,,{mode}")


def gga(time="120000", quality=1, talker="GP", lat="1030.0000", alt="50.0"):
    return sentence(f"{talker}GGA,{time},{lat},N,02015.0000,E,{quality},08,1.0,{alt},M,20.0,M,,")


def gll(time="120000", lat="1030.0000"):
    return sentence(f"GPGLL,{lat},N,02015.0000,E,{time},A")


def zda(time="120000", date="15,06,2024"):
    return sentence(f"GPZDA,{time},{date},00,00")


def gsa(*prns, talker="GP", slots=12, system=""):
    listed = ",".join([f"{prn:02}" for prn in prns] + [""] * (slots - len(prns)))
    return sentence(f"{talker}GSA,A,3,{listed},2.5,1.5,2.0" + (system and f",{system}"))


def gsv(*prns, talker="GP", part=1, parts=1, tail=""):
    return sentence(f"{talker}GSV,{parts},{part},12," + ",".join(f"{prn:02},40,100,41" for prn in prns) + tail)


def unchecked(line):
    return line[:-5] + b"\r\n"


def seconds(make, count=3):
    """What `make` gives for each time from noon on."""
    return b"".join(make(f"1200{second:02}") for second in range(count))


def texts(times):
    return [str(time).removesuffix("000").removesuffix(".000") for time in times]


NOON = [f"2024-06-15T12:00:0{second}" for second in range(3)]
