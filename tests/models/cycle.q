A<> Lamp.Broken // refuted
E[] not Lamp.Broken // proved
Fuse.Blown --> Lamp.Broken // refuted
A<> Fuse.Blown // proved
E[] Fuse.Whole // refuted
