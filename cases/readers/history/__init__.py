"""Tables of load against time, as spreadsheets save them."""
