# The safety state of exo_bridge. Latched, and published on every change.

string DISARMED="disarmed"
string ARMED="armed"
string HOLDING="holding"
string ESTOPPED="estopped"

std_msgs/Header header
string state
string reason   # why the bridge is in this state
string mode     # the active gesture mode; empty for joint mappings
string[] joints # the order of the commands
