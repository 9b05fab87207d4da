// GSL and Jansson each have a setting for the whole process. Cure's hooks act only within its own calls, and leave a
// host's use of those libraries as it was.
#pragma once

void hooks_install(void); // once, however often it is called
