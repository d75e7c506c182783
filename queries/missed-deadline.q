// Queries for models/missed-deadline.rebeca. The comment after each gives its verdict.

// A dropped brake() is never answered, so the pedal stays pressed.
pedal.pressed --> not pedal.pressed               // violated
E<> running(cpu.flush) and pedal.pressed          // holds
A[] not deadlock                                  // holds
