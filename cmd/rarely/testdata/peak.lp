\ The loss is the larger of two loads, so every answer has a closed form.
Minimize
 peak
Subject To
 east: peak >= 0
 west: peak >= 0
Bounds
 peak free
End
