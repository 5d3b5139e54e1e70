"""Publishes 15 messages, and then asks for the end of the run as existing start scripts expect."""
import os
import socket

import rospy
from std_msgs.msg import String

MESSAGES = 15


def main() -> None:
    launcher = socket.create_connection(("localhost", int(os.environ.get("BROOD_TCP_PORT", 65432))))
    seed = os.environ.get("SEED", "1")
    rospy.init_node("talker")
    chatter = rospy.Publisher("chatter", String, queue_size=MESSAGES)
    rate = rospy.Rate(10)
    while chatter.get_num_connections() == 0:
        rate.sleep()
    for count in range(1, MESSAGES + 1):
        rate.sleep()
        chatter.publish(f"message {count} of seed {seed}")
    launcher.sendall(b"killall")
    rospy.spin()


if __name__ == "__main__":
    try:
        main()
    except rospy.ROSInterruptException:
        pass
