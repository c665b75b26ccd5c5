dod_pickup_tests()
