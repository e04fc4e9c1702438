"""UBX, the binary protocol of u-blox receivers. It shares a line with NMEA, so the serial format reads it."""
