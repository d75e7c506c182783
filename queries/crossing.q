// Queries for models/crossing.rebeca. The comment after each gives its verdict.

// Safety: the gate is down whenever the train is on the road.
A[] train.onRoad imply gate.down                  // holds

// Reachability: a train never comes while the gate rises, but it does while the gate falls.
E<> running(gate.raise) and train.near            // violated
E<> running(gate.lower) and train.near            // holds

// Liveness: the gate is bound to close, and whenever it is closed it opens again.
A<> gate.down                                     // holds
gate.down --> not gate.down                       // holds
E[] not train.onRoad                              // violated

// Bounded response: closing takes at most 5 from the announcement, and can take all 5.
train.near -->[<=5] gate.down                     // holds
train.near -->[<=4] gate.down                     // violated
