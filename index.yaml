# Every query the app makes is a key range or uses one property, which Datastore's built-in indexes
# serve. The embedded runtime refuses any other query until its index is listed here.
indexes: []
