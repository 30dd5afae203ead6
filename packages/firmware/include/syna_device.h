/* Stands in for the vendor's header of this name, whose members are not public. */
#ifndef CANLOOM_SYNA_DEVICE_H
#define CANLOOM_SYNA_DEVICE_H

typedef enum { CAN_INSTANCE_0, CAN_INSTANCE_1 } can_instance_en;

#endif
