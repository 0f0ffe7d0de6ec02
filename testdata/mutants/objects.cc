// Constructors with and without a priority, a virtual call, and variables in COMDAT groups.
extern "C" volatile unsigned long trace;

struct Second {
  Second() { trace = trace << 4 | 2; }
};
__attribute__((init_priority(200))) Second second;

template <int N> struct Pool {
  static inline volatile int size = N, used;
};

struct Sensor {
  volatile int id;
  explicit Sensor(int id) : id(id) {}
  virtual int read() { return id + Pool<8>::size + Pool<8>::used; }
};
Sensor sensor(30);
Sensor *volatile current = &sensor;

#ifdef __cpp_exceptions
__attribute__((noipa)) static void fail() { throw 7; }
struct Thrower {
  int caught = 0;
  Thrower() { try { fail(); } catch (int value) { caught = value; } }
} thrower;
extern "C" int objects_work() { return current->read() == 38 && thrower.caught == 7; }
#else
extern "C" int objects_work() { return current->read() == 38; }
#endif
