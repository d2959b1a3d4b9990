"""Networks of real rsvpd routers in namespaces, for rsvp-lab, the demo and the tests."""
