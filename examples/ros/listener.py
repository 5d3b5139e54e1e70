"""Prints what the talker says."""
import rospy
from std_msgs.msg import String


def hear(message: String) -> None:
    print(f"heard {message.data}")


if __name__ == "__main__":
    rospy.init_node("listener")
    rospy.Subscriber("chatter", String, hear)
    rospy.spin()
