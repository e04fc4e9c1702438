# Provides the decoder of NAV-SAT and NAV-SVINFO. Satellites get the numbers and systems that u-blox's own GSV has.

cdef enum:
    UBX_SATELLITE_BYTES = 12
    UBX_SBAS = 1  # its id among the systems


cdef uint8_t system_of_gnss_id[8]
system_of_gnss_id = [GPS, GPS, GALILEO, BEIDOU, SYSTEM_NOT_TOLD, QZSS, GLONASS, NAVIC]


cdef struct NumberedSatellite:
    int system
    int prn  # 0 for one that has no number


cdef inline NumberedSatellite satellite_in_system(int gnss_id, int number) noexcept nogil:
    cdef int system = system_of_gnss_id[gnss_id] if gnss_id < 8 else SYSTEM_NOT_TOLD
    if number in (0, 255) or system == SYSTEM_NOT_TOLD:  # a GLONASS satellite is 255 until its slot is known
        return NumberedSatellite(system, 0)
    if gnss_id == UBX_SBAS:
        return NumberedSatellite(system, number_in_system(GPS, number))
    return NumberedSatellite(system, number + 64 if system == GLONASS else number)


cdef inline NumberedSatellite satellite_in_ranges(int number) noexcept nogil:
    """NAV-SVINFO gives each system its ranges of one byte."""
    if number <= 32 or 120 <= number <= 158:
        return satellite_in_system(0 if number <= 32 else UBX_SBAS, number)
    if number <= 64 or 159 <= number <= 163:
        return NumberedSatellite(BEIDOU, number - 27 if number <= 64 else number - 158)
    if number <= 96:
        return NumberedSatellite(GLONASS, number)
    if 193 <= number <= 202:
        return NumberedSatellite(QZSS, number - 192)
    return NumberedSatellite(GALILEO, number - 210 if 211 <= number <= 246 else 0)


cdef inline int satellites_listed(int kind, const uint8_t* payload) noexcept nogil:
    return payload[5] if kind == UBX_SAT else payload[4]


cdef void read_ubx_sky(UbxSky* sky, int kind, const uint8_t* payload, int count) noexcept nogil:
    cdef const uint8_t* entry = payload + ubx_kinds[kind].size
    cdef const uint8_t* signal
    cdef NumberedSatellite satellite
    cdef bint is_used, has_ephemeris, is_differential, has_direction
    cdef int elevation, azimuth
    sky.time_of_week, sky.count = u32(payload), 0
    for _ in range(count):
        if kind == UBX_SAT:
            satellite, signal = satellite_in_system(entry[0], entry[1]), entry + 2
            is_used, has_ephemeris, is_differential = entry[8] >> 3 & 1, entry[9] >> 3 & 1, entry[8] >> 6 & 1
        else:
            satellite, signal = satellite_in_ranges(entry[1]), entry + 4
            is_used, has_ephemeris, is_differential = entry[2] & 1, entry[2] >> 3 & 1, entry[2] >> 1 & 1
        elevation, azimuth = <int8_t>signal[1], <int16_t>u16(signal + 2)
        has_direction = within(elevation, 90)
        if satellite.prn and sky.count < MOST_IN_VIEW:
            sky.rows[sky.count] = SatelliteRow(
                0, 0, satellite.prn, elevation if has_direction else <float>NAN,
                azimuth if has_direction and 0 <= azimuth <= 360 else <float>NAN,
                signal[0] if signal[0] else <float>NAN,
                is_used | has_ephemeris << 8 | is_differential << 16 | satellite.system << 24,
            )
            sky.count += 1
        entry += UBX_SATELLITE_BYTES
