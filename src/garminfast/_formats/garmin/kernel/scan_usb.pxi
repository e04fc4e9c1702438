# Provides the scanner of Garmin USB packets: a 12-byte header, then data. They have no checksum, so the header is
# all that can be checked.

cdef enum:
    USB_HEADER = 12
    LONGEST_USB_PACKET = 4096
    USB_TRANSPORT_LAYER = 0
    USB_APPLICATION_LAYER = 20


cdef inline bint is_usb_header(const uint8_t* header) noexcept nogil:
    cdef uint32_t layer = u32(header), id = u32(header + 4), size = u32(header + 8)
    if layer == USB_APPLICATION_LAYER:
        return 0 < id <= 0xFFFF and size <= LONGEST_USB_PACKET - USB_HEADER
    return layer == USB_TRANSPORT_LAYER and id in (2, 5, 6, 16, 17) and size <= 4


cdef int scan_usb(Scan* scan) except -1 nogil:
    cdef const uint8_t* packet
    cdef uint8_t header[USB_HEADER]
    cdef Py_ssize_t left, size, length
    cdef size_t count
    cdef bint is_header
    while scan.at < scan.stop:
        packet = scan.data + scan.at
        left = scan.length - scan.at
        length = USB_HEADER
        is_header = True
        if left >= USB_HEADER:
            memcpy(header, packet, USB_HEADER)
            is_header = is_usb_header(header)
            if is_header:
                length += u32(header + 8)
        if is_header and length > left and not scan.final:
            break
        if not is_header or length > left:
            skip_noise(scan)
            continue

        size = length - USB_HEADER
        count = 0
        while True:
            memcpy(scan.scratch + count * size, packet + USB_HEADER, size)
            count += 1
            packet += length
            left -= length
            if (
                count == scan.longest_run
                or packet >= scan.data + scan.stop
                or left < length
                or memcmp(packet, header, USB_HEADER)
            ):
                break
        take_run(
            scan, ITEM_PACKET if header[0] else ITEM_USB_CONTROL, u16(header + 4), count * length,
            scan.scratch, size, count,
        )
        scan.scratch += count * size
    return 0


@cython.final
cdef class UsbScanner(Scanner):
    def __cinit__(self, *_, **__):
        self.longest_item = self.longest_cut_item = LONGEST_USB_PACKET

    cdef int find_items(self) except -1 nogil:
        return scan_usb(self.scan)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        cdef bint is_alone = run.count == 1 and (run == self.scan.runs or (run - 1).item == ITEM_MARK)
        return 0 if run.start > 0 and (is_alone or run.item == ITEM_USB_CONTROL) else run.end - run.start
