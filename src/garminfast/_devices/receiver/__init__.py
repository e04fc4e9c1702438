"""Any receiver that sends its fixes unasked."""
